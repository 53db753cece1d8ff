"""Visit logs, client surveys and the program file."""
