#include <algorithm>
#include <chrono>
#include <new>
#include <random>
#include <set>
#include <thread>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/runtime/task_graph.hpp"
#include "support/catch.hpp"

using namespace fermiflux;

namespace {

/// Appends its name to `log` at each call, and finishes at call number `calls` of each run.
Task logging(std::string& log, const std::string& name, std::vector<std::string> reads,
             std::vector<std::string> writes, int calls = 1) {
  return {name, std::move(reads), std::move(writes), [&log, name, calls, made = 0]() mutable {
            log += name;
            return ++made % calls == 0 ? TaskStatus::done : TaskStatus::pending;
          }};
}

template <typename Error>
void run_failing_task(const Error& error) {
  TaskGraph graph;
  graph.add({"collide", {}, {}, [&]() -> TaskStatus { throw error; }});
  graph.run();
}

}  // namespace

TEST_CASE("Tasks run in the order in which they were added, at every run") {
  std::string log;
  TaskGraph graph;
  graph.run();
  graph.add(logging(log, "a", {}, {"x"}));
  graph.add(logging(log, "b", {"x"}, {"x"}));
  graph.add(logging(log, "c", {}, {}));
  graph.run();
  graph.run();
  CHECK(log == "abcabc");
}

TEST_CASE("A pending task is polled between the others, and holds back only those that need it") {
  std::string log;
  TaskGraph graph;
  graph.add(logging(log, "r", {}, {"halo"}, 3));
  graph.add(logging(log, "B", {"halo"}, {}));
  for (const char* name : {"1", "2", "3"}) graph.add(logging(log, name, {}, {}));
  graph.run();
  CHECK(log == "r1r2rB3");
}

TEST_CASE("Any order that the graph allows gives the result of running the tasks as added") {
  const auto seed = GENERATE(range(1U, 21U));
  std::mt19937 random(seed);
  std::vector<unsigned> memory(8, 1);
  std::vector<unsigned> expected = memory;
  std::vector<unsigned> order;
  TaskGraph graph;
  for (unsigned task = 0; task < 60; ++task) {
    const std::size_t from = random() % memory.size();
    const std::size_t to = random() % memory.size();
    const auto apply = [=](std::vector<unsigned>& values) {
      values[to] = 31 * values[to] + values[from] + task;
    };
    apply(expected);
    graph.add({"update", {std::to_string(from)}, {std::to_string(to)}, [&, apply, task] {
                 if (random() % 3 == 0) return TaskStatus::pending;
                 apply(memory);
                 order.push_back(task);
                 return TaskStatus::done;
               }});
  }
  graph.shuffle(seed);
  graph.run();
  CHECK(memory == expected);
  CHECK_FALSE(std::is_sorted(order.begin(), order.end()));
}

TEST_CASE("Shuffling reaches every order of independent tasks") {
  std::string log;
  TaskGraph graph;
  for (const char* name : {"a", "b", "c"}) graph.add(logging(log, name, {"shared"}, {}));
  graph.shuffle(7);
  std::set<std::string> orders;
  for (int run = 0; run < 200; ++run) {
    log.clear();
    graph.run();
    orders.insert(log);
  }
  CHECK(orders.size() == 6);
}

TEST_CASE("A failing task is named, and its exception keeps its kind") {
  CHECK_THROWS_WITH(run_failing_task(NumericalError("NaN")), "NaN (in task \"collide\")");
  CHECK_THROWS_AS(run_failing_task(NumericalError("NaN")), NumericalError);
  CHECK_THROWS_AS(run_failing_task(InputError("mesh.cells", "too few")), InputError);
  CHECK_THROWS_AS(run_failing_task(std::bad_alloc()), std::bad_alloc);
  CHECK_THROWS_WITH(run_failing_task(std::bad_alloc()), ContainsSubstring("collide"));
  CHECK_THROWS_AS(run_failing_task(std::out_of_range("index")), std::logic_error);
}

TEST_CASE("A stall names what is pending") {
  std::string log;
  TaskGraph graph;
  graph.add({"receive left", {}, {"halo"}, [] { return TaskStatus::pending; }});
  graph.add({"receive right", {}, {}, [] { return TaskStatus::pending; }});
  graph.add(logging(log, "boundary", {"halo"}, {}));
  graph.add(logging(log, "interior", {}, {}));
  graph.set_stall_limit(0.01);
  CHECK_THROWS_WITH(graph.run(), EndsWith("Pending: \"receive left\", \"receive right\""));
  CHECK(log == "interior");
}

TEST_CASE("Time counts as waiting only while no other task is ready") {
  const auto after_a_while = [](int calls) {
    return [calls, made = 0]() mutable {
      std::this_thread::sleep_for(std::chrono::microseconds(10));
      return ++made == calls ? TaskStatus::done : TaskStatus::pending;
    };
  };
  const int polls = GENERATE(2, 5);
  TaskGraph graph;
  graph.add({"receive", {}, {}, after_a_while(polls)});
  graph.add({"interior", {}, {}, after_a_while(1)});
  graph.add({"interior", {}, {}, after_a_while(1)});
  graph.run();
  CHECK(graph.times().by_name.size() == 2);
  CHECK(graph.times().by_name.at("interior") > 0);
  CHECK((graph.times().waiting > 0) == (polls == 5));

  graph.reset_times();
  CHECK(graph.times().by_name.at("interior") == 0);
  CHECK(graph.times().waiting == 0);
}

TEST_CASE("The DOT text has every task and edge") {
  std::string log;
  TaskGraph graph;
  graph.add(logging(log, "say \"a\"", {}, {"x"}));
  graph.add(logging(log, "b", {"x"}, {}));
  graph.add(logging(log, "c", {"x"}, {}));
  CHECK_THAT(graph.dot(), ContainsSubstring(R"(t0 [label="say \"a\""])") && ContainsSubstring("t0 -> t1;") &&
                              ContainsSubstring("t0 -> t2;") && !ContainsSubstring("t1 -> t2"));
}
