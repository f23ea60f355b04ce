# Type I error for μ with studies of unequal size (modelled on IntHout, Ioannidis and Borm 2014)
# "The Hartung-Knapp-Sidik-Jonkman method for random effects meta-analysis is straightforward and
# considerably outperforms the standard DerSimonian-Laird method", BMC Medical Research Methodology
# 14:25. The four patterns of sizes and the model are theirs; the numbers are chosen here.
# See the type I error with: simkit table outputs/inthout2014 measure=rejection_rate
generator: binomial
grid:
  sizes:                       # per arm; a large study is ten times a small one
    equal: {n: 100}
    one_small: {n: 500, n_large: 50, large: 1}
    half_large: {n: 50, n_large: 500, large_share: 0.5}
    one_large: {n: 50, n_large: 500, large: 1}
  k: [2, 4, 6, 10, 20]
  i2: [0, 0.25, 0.5, 0.75, 0.9]
fixed: {mu: 0, pi_c: 0.3, split: 0.5, i2_reference: mean}
estimators:
  - {name: wald, method: dl}
  - {name: hartung_knapp, method: dl}
reps: 10000
seed: 2014
