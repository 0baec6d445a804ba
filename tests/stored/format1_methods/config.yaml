name: format1_methods
n: 30
k: 2
m: 80
trials: 3
seed: 123456789012345678901234567890
sampling: independent
norm: 2
success: 0.1
plugin_gap: true
designs: [y, exp, cen, dense, sph, sph_exact, cen_plugin, sph_plugin, {name: clip3, f: "min(y, 3) - 1"}, {name: bent, phi: "n*t - 2"}]
initializers: [two_stage, sparta, copram, thresholded, spike, truncated_power, esp, gesp, pri_spca]
solvers:
  - {name: twf, initializer: sparta}
  - {name: thwf, initializer: thresholded}
  - {name: sparta, initializer: sparta}
  - {name: copram, initializer: copram}
  - {name: htp, initializer: gesp}
  - {name: hwf, initializer: spike}
  - {name: newton, initializer: truncated_power}
  - {name: spr, initializer: esp}
  - {name: amp, initializer: pri_spca}
