from functools import cache

from syzygy.compiler import derive_all
from syzygy.tdi.catalogue import catalogue


@cache
def derived(name):
    return derive_all([catalogue()[name]])[0]
