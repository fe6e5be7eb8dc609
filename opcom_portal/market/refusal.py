class Refusal(Exception):
    """The portal will not do what was asked.

    The message tells a person the cause and the way forward, in the reader's language. The code tells a program,
    and never changes once it is released.
    """

    def __init__(self, *message: object, code: str = "refused") -> None:
        super().__init__(*message)
        self.code = code
