"""The positions of one market, priced together: the VIX, the index, and realized variance."""
