"""From a function's name and cells to its result: the registry, arguments and broadcasting."""
