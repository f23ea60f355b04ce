# Half the first outcomes missing, by matrix-based moments (Jackson and Riley 2014, section 4.3)
defaults: [jackson2014_mm_missing, _self_]
estimators: [conventional_matrix_mm, refined_matrix_mm]
