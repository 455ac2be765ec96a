"""Ask questions across networks."""

from moietygraph.api.networks import Networks


class Comparing(Networks):
    pass
