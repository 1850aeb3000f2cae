"""From a vendor's file or a paste to records: files, tables, layouts and symbols."""
