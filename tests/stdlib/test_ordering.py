import random


def test_order_then_second_key_then_position(call):
    call.same(call("rank", [2, 1, 2, 2], [5, 9, 4, 5]), [3, 1, 2, 4])
    call.same(call("running_sum", [1, 10, 100, 1000], [2, 1, 2, 2], [5, 9, 4, 5]), [111, 10, 110, 1111])
    call.same(call("running_sum", [0.1, 0.2, -0.3]), [0.1, 0.3, 0], rel=0)


def test_against_counting_the_items_before(call):
    rng = random.Random(2)
    for _ in range(150):
        given = [[[rng.randint(0, 3) for _ in range(6)] for _ in range(rng.choice([1, 2]))] for _ in range(4)]
        ranks, sums = [], []
        for row in range(max(map(len, given))):
            chosen, value, *keys = (table[row % len(table)] for table in given)
            line = list(zip(*keys, range(6)))
            before = [[j for j in range(6) if chosen[i] and chosen[j] and line[j] <= line[i]] for i in range(6)]
            ranks.append([len(items) for items in before])
            sums.append([sum(value[j] for j in items) for items in before])
        call.same(call("running_sum", *given[1:], chosen=given[0]), sums)
        result = call("rank", *given[2:], chosen=given[0])
        call.same(result, ranks[: len(result)])
