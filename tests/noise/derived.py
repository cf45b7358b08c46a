from functools import cache

import syzygy


@cache
def derived(source):
    return syzygy.derive(source)
