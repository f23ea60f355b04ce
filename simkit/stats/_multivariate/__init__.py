"""The multivariate random-effects model: `fit` is its entry, the other modules its kernels."""
