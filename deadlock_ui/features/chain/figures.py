"""The chains that the papers draw, as the values of links, by first author and figure."""

_HUANG = {"network": "one-node", "c1": "1"}
FIGURES = {
    "Palmer": {
        6: {"network": "one-node", "c1": "3", "n1": "1"},
        9: {"network": "two-node", "c1": "2", "n1": "1", "c2": "2", "n2": "2"},
        12: {"network": "two-node-loops", "n1": "1", "n2": "2"},
    },
    "Huang": {
        3: _HUANG | {"lambda1": "3", "mu1": "3", "n1": "2", "r11": "0.6", "beta1": "0.5"},
        12: _HUANG
        | {"lambda1": "2", "mu1": "4", "n1": "4", "r11": "0.2", "on1": "10", "off1": "5"},
    },
}
