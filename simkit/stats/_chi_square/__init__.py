"""Tail probabilities of weighted sums of chi-squares, by inverting their Laplace transform."""
