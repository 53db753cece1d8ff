from .comparison import Comparison as Comparison
from .comparison import compare as compare
from .parallel import cluster as cluster
from .split import time_split as time_split
