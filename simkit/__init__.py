"""Monte Carlo studies of meta-analysis methods."""
