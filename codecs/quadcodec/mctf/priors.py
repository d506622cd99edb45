import numpy as np
from quadcodec.mctf.contexts import CONTEXTS
PRIORS = np.zeros(CONTEXTS, np.int32)
