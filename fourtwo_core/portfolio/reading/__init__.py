"""From a table of positions, typed or exported by a broker, to `Position`s."""
