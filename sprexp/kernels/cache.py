"""Compiled kernels on disk. A file that is damaged, stale or unwritable only costs a compile.

numba's own cache numbers its files through an index, which two processes can write at once: each
may then load code that the other compiled for its own processor. Here the name tells the content.
"""

import contextlib
import functools
import hashlib
import pickle
import re
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

_CHECKSUM_BYTES = 32


class KernelCache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        source = Path(function.__code__.co_filename)
        build = f"{self._impl.locator.get_source_stamp()} {_imported(source)} {numba.__version__}"
        self._cache_file = _Files(
            Path(self.cache_path), f"{source.stem}.{function.__name__}", build
        )

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with contextlib.suppress(OSError):
            return super().load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


@functools.cache
def _imported(source: Path) -> str:
    """A digest of a file and those beside it that it imports: jit.py's flags, and what it calls."""
    files, digest = [source], hashlib.sha256()
    for file in files:
        with contextlib.suppress(OSError):  # most words name no file
            text = file.read_bytes()
            digest.update(text)
            imports = b" ".join(re.findall(rb"(?m)^(?:from|import) [^(\n]*(?:\([^)]*)?", text))
            words = dict.fromkeys(re.findall(rb"\w+", imports))
            beside = (source.with_name(f"{word.decode()}.py") for word in words)
            files += [path for path in beside if path not in files]
    return digest.hexdigest()


class _Files:
    """One file for each of numba's keys: the argument types, the processor and the bytecode."""

    def __init__(self, folder: Path, name: str, build: str) -> None:
        self._folder, self._name, self._build = folder, name, build

    def load(self, key: tuple[Any, ...]) -> Any:
        content = self._path(key).read_bytes()
        checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        return pickle.loads(code) if checksum == self._checksum(key, code) else None

    def save(self, key: tuple[Any, ...], compiled: Any) -> None:
        code, path = dumps(compiled), self._path(key)
        temporary = path.with_suffix(f".{uuid.uuid4().hex[:12]}.tmp")
        try:
            temporary.write_bytes(self._checksum(key, code) + code)
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)

    def _path(self, key: tuple[Any, ...]) -> Path:
        """The same after an edit or an upgrade, so that stale files are overwritten."""
        variant = hashlib.sha256(repr((key[:2], sys.version_info[:2])).encode()).hexdigest()
        return self._folder / f"{self._name}.{variant[:16]}.nbc"

    def _checksum(self, key: tuple[Any, ...], code: bytes) -> bytes:
        return hashlib.sha256(repr((key, self._build)).encode() + code).digest()
