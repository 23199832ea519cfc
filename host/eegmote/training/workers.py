"""Spreading work over this machine's cores through joblib, or over a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import joblib

from eegmote.support.errors import EegmoteError

T = TypeVar("T")

_CONNECT_S = 10


@dataclass(frozen=True)
class Workers:
    """`jobs` of None means every core, once the work repays starting them."""

    jobs: int | None = None
    scheduler: str | None = None

    def map(
        self, function: Callable[..., T], calls: Sequence[tuple[Any, ...]], heavy: bool
    ) -> Iterator[T]:
        """Yield each call's result, in order."""
        if self.scheduler:
            return _map_on_dask(self.scheduler, function, calls)
        parallel = joblib.Parallel(self.jobs or (-1 if heavy else 1), return_as="generator")
        return parallel(joblib.delayed(function)(*arguments) for arguments in calls)


def _map_on_dask(
    address: str, function: Callable[..., T], calls: Sequence[tuple[Any, ...]]
) -> Iterator[T]:
    try:
        import distributed
    except ImportError:
        raise EegmoteError(
            "--scheduler needs Dask. Install it with: pip install 'dask[distributed]'"
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError):
        raise EegmoteError(
            f"No Dask scheduler answers at {address}. Check the address, such as tcp://HOST:8786."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
            futures = [client.submit(function, *arguments, pure=False) for arguments in calls]
            futures.reverse()
            while futures:  # a result that is let go is freed on the cluster
                yield futures.pop().result()
        except (distributed.KilledWorker, TimeoutError):
            raise EegmoteError(
                f"The cluster at {address} has no worker that stays alive. Check its workers' logs."
            ) from None
        except (FileNotFoundError, ModuleNotFoundError) as error:
            raise EegmoteError(
                f"A Dask worker failed: {error}. Each needs this eegmote, and the recordings at "
                "the same paths as here."
            ) from None
