"""How a command gives up: `main` prints the error, with a line per detail, and exits with 1."""

from isoclear import Error

CommandError = Error
