"""Extended Survivors Analysis (Darby and Flatman 1994, section 10 and Appendix 8)."""

from vpasuite.methods.xsa.fit import XsaResult, xsa, xsa_for_each_shrinkage
from vpasuite.methods.xsa.settings import XsaSettings

__all__ = ["XsaResult", "XsaSettings", "xsa", "xsa_for_each_shrinkage"]
