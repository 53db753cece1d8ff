from .export import save as save
