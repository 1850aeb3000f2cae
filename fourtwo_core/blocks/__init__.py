"""Parameter blocks: a model with its date and rate, as rows of labels and values."""

from fourtwo_core.blocks.block import Block
from fourtwo_core.blocks.reading import read_block
from fourtwo_core.blocks.writing import write_block

__all__ = ["Block", "read_block", "write_block"]
