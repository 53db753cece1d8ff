from .export import save as save
from .export import save_brief as save_brief
