"""CRSs that outlive the thread that asks for them.

QGIS caches each CRS by its definition, and empties it when the thread that first made it ends, which a
worker does after half a minute's rest. For the rest of the session that CRS then has no WKT, transforms
nothing and gives shapefiles no .prj. So they are made on one thread that never ends. The main thread will
not do, since it may be waiting for the very worker that asks.
"""

from __future__ import annotations

import threading
from functools import cache
from queue import SimpleQueue
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem


def lasting_crs(definition: str) -> QgsCoordinateReferenceSystem:
    """``QgsCoordinateReferenceSystem(definition)``, from any thread.

    The first call starts the thread ``qcells-crs``, which outlives the plugin and ends only with QGIS.
    """
    reply: SimpleQueue[QgsCoordinateReferenceSystem] = SimpleQueue()
    _start_crs_thread().put((str(definition), reply))
    return reply.get()


def cache_for_memory_layer(crs: QgsCoordinateReferenceSystem) -> None:
    """Cache the definition from which a memory layer will make its own copy of this CRS."""
    lasting_crs(crs.authid() or "wkt:" + crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))


@cache
def _start_crs_thread() -> SimpleQueue[Any]:
    """Start it, once in each process, and return its queue of (definition, reply)."""
    asked: SimpleQueue[Any] = SimpleQueue()

    def serve() -> None:
        while True:
            definition, reply = asked.get()
            reply.put(QgsCoordinateReferenceSystem(definition))

    threading.Thread(target=serve, name="qcells-crs", daemon=True).start()
    return asked
