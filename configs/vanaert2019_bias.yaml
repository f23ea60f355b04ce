# Bias of the pooled log odds ratio in the data of study 1 (van Aert et al. 2019, section 7)
defaults: [vanaert2019_study1, _self_]
estimators:
  - {name: wald, method: pm, label: pooled}
split_by: []
compare_widths: []
pairs: []
