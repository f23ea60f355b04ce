# Half the first outcomes missing, by moments (Jackson and Riley 2014, section 4.2)
defaults: [jackson2014_mm, _self_]
grid:
  k: [4, 10]
fixed:
  missing: [0.5, 0]
