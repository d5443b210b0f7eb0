"""The operations on vectors of eight floats that a kernel may use; `lanes.py` generates them."""

from vecm_garch.kernels.compiler.jit import Lanes

load = Lanes("load")
store = Lanes("store")
splat = Lanes("splat")
signs = Lanes("signs")
sqrt = Lanes("sqrt")
choose = Lanes("choose")
scratch = Lanes("scratch")
take = Lanes("take")
give = Lanes("give")
keep_short = Lanes("keep_short")
