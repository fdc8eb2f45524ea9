"""The four creep analyses, and what they share."""
