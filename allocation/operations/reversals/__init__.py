"""The ways back from a slip in MACEE. The pages under `/approvals/` propose and decide them."""
