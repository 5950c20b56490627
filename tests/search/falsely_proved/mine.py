class Grudge:
    wronged = False

    def __call__(self, turn):
        near = min(turn.free, key=turn.cost)
        if turn.prediction not in turn.free or turn.cost(turn.prediction) > 10 * turn.cost(near):
            self.wronged = True
        return near if self.wronged else turn.prediction


plugin = Grudge()
