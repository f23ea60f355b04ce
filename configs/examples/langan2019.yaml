# Bias, MSE and zero estimates of nine estimators of τ² (modelled on Langan et al. 2019)
# Langan, Higgins, Jackson, Bowden, Veroniki, Kontopantelis et al., "A comparison of heterogeneity
# variance estimators in simulated random-effects meta-analyses", Research Synthesis Methods
# 10:83–98. The question and the measures are theirs; the numbers are chosen here.
generator: continuous
grid:
  sizes:                       # per arm
    small: {n: 20}
    small_to_medium: {n: {distribution: uniform, low: 20, high: 200}}
    small_and_large: {n: 20, n_large: 1000, large_share: 0.5}
  k: [3, 5, 10, 20, 50]
  i2: [0, 0.3, 0.6, 0.9]
fixed: {mu: 0.5, measure: hedges_g}
estimators: [dl, pm, he, dl2, he2, hm, sj, ml, reml]
reps: 5000
seed: 2019
