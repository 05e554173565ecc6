"""The declaration of every setting: its name, prompt, help, allowed values and place in a recipe.

There is one module for each method or screen. Importing this package adds each method's
declarations to the registry of methods.
"""

from vpasuite.analysis.registry import extend
from vpasuite.runs.settings import adapt, adhoc, given, separable, vpa, xsa

extend("vpa", declare=vpa.declare, initial=vpa.initial)
extend("separable", declare=separable.declare, initial=separable.initial)
extend("adhoc", declare=adhoc.declare)
extend("xsa", declare=xsa.declare)
extend("adapt", declare=adapt.declare, finish=adapt.finish)
extend("given", declare=given.declare, initial=given.initial)
