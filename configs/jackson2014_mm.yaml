# Refined against conventional bivariate intervals, by moments (Jackson and Riley 2014, section 4.1)
generator: multivariate
grid:
  run: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25]
  k: [2, 3, 4, 5, 10]
sets:
  run:  # Table I. The variances 0.024 and 0.168 stand for I² = 0.3 and 0.75.
    "1": {tau2: [0, 0], rho_between: 0, rho_within: 0}
    "2": {tau2: [0, 0.024], rho_between: 0, rho_within: 0}
    "3": {tau2: [0, 0.168], rho_between: 0, rho_within: 0}
    "4": {tau2: [0.024, 0], rho_between: 0, rho_within: 0}
    "5": {tau2: [0.024, 0.024], rho_between: 0, rho_within: 0}
    "6": {tau2: [0.024, 0.168], rho_between: 0, rho_within: 0}
    "7": {tau2: [0.168, 0], rho_between: 0, rho_within: 0}
    "8": {tau2: [0.168, 0.024], rho_between: 0, rho_within: 0}
    "9": {tau2: [0.168, 0.168], rho_between: 0, rho_within: 0}
    "10": {tau2: [0.024, 0.024], rho_between: 0.7, rho_within: 0.7}
    "11": {tau2: [0.024, 0.168], rho_between: 0.7, rho_within: 0.7}
    "12": {tau2: [0.168, 0.024], rho_between: 0.7, rho_within: 0.7}
    "13": {tau2: [0.168, 0.168], rho_between: 0.7, rho_within: 0.7}
    "14": {tau2: [0.024, 0.024], rho_between: 0.95, rho_within: 0.95}
    "15": {tau2: [0.024, 0.168], rho_between: 0.95, rho_within: 0.95}
    "16": {tau2: [0.168, 0.024], rho_between: 0.95, rho_within: 0.95}
    "17": {tau2: [0.168, 0.168], rho_between: 0.95, rho_within: 0.95}
    "18": {tau2: [0.024, 0.024], rho_between: 0.7, rho_within: 0}
    "19": {tau2: [0.024, 0.168], rho_between: 0.7, rho_within: 0}
    "20": {tau2: [0.168, 0.024], rho_between: 0.7, rho_within: 0}
    "21": {tau2: [0.168, 0.168], rho_between: 0.7, rho_within: 0}
    "22": {tau2: [0.024, 0.024], rho_between: 0.95, rho_within: 0}
    "23": {tau2: [0.024, 0.168], rho_between: 0.95, rho_within: 0}
    "24": {tau2: [0.168, 0.024], rho_between: 0.95, rho_within: 0}
    "25": {tau2: [0.168, 0.168], rho_between: 0.95, rho_within: 0}
estimators: [conventional_mm, refined_mm]
pairs: [[refined_mm, conventional_mm]]
reps: 100000
seed: 2014
