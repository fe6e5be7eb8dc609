"""The ways back in an auction, each proposed with a reason and approved by a second person."""
