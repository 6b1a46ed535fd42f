"""Long studies as seeded chunks, whose results do not depend on where or when they run."""

from bhep_reproduce.chunks.chunk import Chunk
from bhep_reproduce.chunks.runner import RunOptions, run_chunks

__all__ = ["Chunk", "RunOptions", "run_chunks"]
