"""PZU: day-ahead clearing. Articles are those of the procedure for when no price can be set (ANRE approval 11/2005)."""
