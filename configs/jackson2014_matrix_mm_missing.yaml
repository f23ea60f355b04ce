# Half the first outcomes missing, by matrix-based moments (Jackson and Riley 2014, section 4.3)
defaults: [jackson2014_mm_missing, _self_]
# The paper compares the two moment estimators, so both are fitted to each data set.
estimators: [conventional_matrix_mm, refined_matrix_mm, conventional_mm, refined_mm]
pairs:
  - [refined_matrix_mm, conventional_matrix_mm]
  - [conventional_matrix_mm, conventional_mm]
  - [refined_matrix_mm, refined_mm]
