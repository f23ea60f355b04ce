# The matrix-based method of moments (Jackson and Riley 2014, section 4.3)
defaults: [jackson2014_mm, _self_]
estimators: [conventional_matrix_mm, refined_matrix_mm]
