"""WhatIf."""


class WhatIf:
    pass


def what_if() -> WhatIf:
    raise NotImplementedError
