# Coverage over the control risk and the arms' size, with k = 20 (van Aert et al. 2019, section 7)
defaults: [vanaert2019_heatmap_k, _self_]
grid:
  n: [15, 30, 80, 160, 320, 800]
fixed:
  k: 20
