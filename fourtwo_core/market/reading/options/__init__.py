"""Tables of options to records, and those records to one day of one underlying."""
