"""The methods on a user's own data set, and their simulated performance at its design."""
