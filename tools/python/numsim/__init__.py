"""A simulator for network utility maximization, in which every flow and link is an agent.

>>> import numsim
>>> run = numsim.run({"problem": {"generate": {"flows": 100}}}, set={"network.loss": "1%"})
>>> run.result["status"]
'converged'

It prints nothing. What the command would say goes to the logger "numsim", at the level INFO.
"""

import atexit as _atexit
import os as _os
import pkgutil as _pkgutil

from . import _core
from .agents import Agent, Contract, Flow, Link, Method
from .arrays import Answer, solve
from .errors import ConvergenceWarning, InputError, NumsimWarning
from .graphs import from_networkx
from .results import Run, load
from .studies import run, sweep

__all__ = ["Agent", "Answer", "Contract", "ConvergenceWarning", "Flow", "InputError", "Link", "Method", "NumsimWarning", "Run",
           "from_networkx", "load", "run", "solve", "sweep"]
__version__ = _core.VERSION

# What protoc makes of numsim's schemas is in a package of this name too.
__path__ = _pkgutil.extend_path(__path__, __name__)

_core.set_worker_program(_os.fsencode(_os.path.join(_os.path.dirname(_os.path.abspath(_core.__file__)), "program")))
_atexit.register(_core.end_all_calls)
_os.register_at_fork(after_in_child=_core.forget_calls_after_fork)
