"""Ask questions of one network."""

from moietygraph.api.networks import Networks


class Exploring(Networks):
    pass
