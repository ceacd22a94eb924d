#include <algorithm>
#include <numeric>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/runtime/communicator.hpp"
#include "support/catch.hpp"

using namespace fermiflux;

namespace {

Communicator either_communicator(bool all) { return all ? Communicator::world() : Communicator::self(); }

std::vector<double> counting_from(double first, std::size_t count) {
  std::vector<double> values(count);
  std::iota(values.begin(), values.end(), first);
  return values;
}

}  // namespace

TEST_CASE("The launcher's ranks form the world") {
  const Communicator world = Communicator::world();
  CHECK(world.size() > 1);
  CHECK(world.ranks_on_this_node() == world.size());
  CHECK(Communicator::self().ranks_on_this_node() == 1);
}

TEST_CASE("Sums and maxima are right, and have the same bits on every rank") {
  const Communicator ranks = either_communicator(GENERATE(true, false));
  const double rank = ranks.rank();
  std::vector<double> sums{rank, rank == 1 ? 1e16 : 0.7 + rank};
  std::vector<double> maxima{rank, -rank};
  ranks.sum(sums);
  ranks.max(maxima);
  std::vector<double> sums_on_root = sums;
  ranks.broadcast(sums_on_root);
  CHECK(sums[0] == ranks.size() * (ranks.size() - 1) / 2.0);
  CHECK(sums == sums_on_root);
  CHECK(maxima == std::vector<double>{ranks.size() - 1.0, 0});
}

TEST_CASE("A broadcast resizes the others' arguments") {
  const Communicator world = Communicator::world();
  std::vector<int> numbers = world.is_root() ? std::vector<int>{3, 1, 4} : std::vector<int>{};
  std::string text = world.is_root() ? "" : "left over";
  world.broadcast(numbers);
  world.broadcast(text);
  CHECK(numbers == std::vector<int>{3, 1, 4});
  CHECK(text.empty());
}

TEST_CASE("Scatter undoes gather, with uneven and empty shares") {
  const Communicator ranks = either_communicator(GENERATE(true, false));
  const auto share = [](int rank) { return counting_from(100.0 * rank, (2 * rank + 1) % 3); };
  std::vector<double> expected;
  for (int rank = 0; ranks.is_root() && rank < ranks.size(); ++rank) {
    for (const double value : share(rank)) expected.push_back(value);
  }
  const std::vector<double> mine = share(ranks.rank());
  const std::vector<double> all = ranks.gather(mine);
  CHECK(all == expected);
  CHECK(ranks.scatter(all, mine.size()) == mine);
}

TEST_CASE("Messages arrive in order, and collectives in between do not disturb them") {
  const Communicator world = Communicator::world();
  const int next = (world.rank() + 1) % world.size();
  const int previous = (world.rank() + world.size() - 1) % world.size();
  const std::vector<double> sent = counting_from(world.rank(), 50'000);
  std::vector<double> received(sent.size());

  std::vector<Message> messages;
  messages.push_back(world.start_receive(received.data(), 10, previous));
  messages.push_back(world.start_receive(received.data() + 10, received.size() - 10, previous));
  CHECK_FALSE(messages[0].done());
  CHECK(world.gather({1.0}).size() == static_cast<std::size_t>(world.is_root() ? world.size() : 0));
  world.barrier();
  messages.push_back(world.start_send(sent.data(), 10, next));
  messages.push_back(world.start_send(sent.data() + 10, sent.size() - 10, next));
  messages.emplace_back();
  while (!std::all_of(messages.begin(), messages.end(), [](Message& message) { return message.done(); })) {
  }
  CHECK(received == counting_from(previous, sent.size()));
}

TEST_CASE("A message longer than one piece arrives whole") {
  const Communicator world = Communicator::world();
  if (world.rank() > 1) return;
  const std::size_t count = (std::size_t{1} << 24U) + 3;
  std::vector<double> values = world.is_root() ? counting_from(0, count) : std::vector<double>(count);
  Message message = world.is_root() ? world.start_send(values.data(), count, 1)
                                    : world.start_receive(values.data(), count, 0);
  while (!message.done()) {
  }
  CHECK(std::accumulate(values.begin(), values.end(), 0.0) == static_cast<double>(count * (count - 1)) / 2);
}

TEST_CASE("A failure on rank 0 is thrown on every rank") {
  const Communicator world = Communicator::world();
  int calls = 0;
  world.on_root([&] { ++calls; });
  CHECK(calls == (world.is_root() ? 1 : 0));
  CHECK_THROWS_WITH(world.on_root([] { throw std::runtime_error("disk full"); }), "disk full");
  CHECK_THROWS_AS(world.on_root([] { throw InputError("key", "bad"); }), InputError);
}
