"""Draw results, and write reports."""

from moietygraph.api.networks import Networks


class Picturing(Networks):
    pass
