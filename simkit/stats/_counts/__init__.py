"""Normal random effects on the exact likelihood of counts: 2×2 tables and single proportions."""
