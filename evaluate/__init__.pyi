from .comparison import Comparison as Comparison
from .comparison import compare as compare
from .exchange.returns import backtest_returns as backtest_returns
from .exchange.returns_bootstrap import bootstrap_returns as bootstrap_returns
from .exchange.validation import validate_program as validate_program
from .parallel import cluster as cluster
from .split import time_split as time_split
from .surgery.hold_back import compare_hold_backs as compare_hold_backs
