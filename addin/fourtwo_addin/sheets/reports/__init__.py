"""The workbooks that hold only values."""
