"""The kinds of model behind one interface, the VIX that their state gives, and their blocks of parameters."""
