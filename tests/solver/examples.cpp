#include "examples.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace hdsdp::testing {
namespace {

using std::numbers::pi;

// X and S on the boundary of a block, with X S = 0 and X + S inside.
std::pair<Dense, Dense> complementary_pair(const Block& block, Random& random) {
  const Index n = block.size;
  Dense x = random.matrix(n);
  Dense s(n, 1);
  if (block.kind == ConeKind::free) return {x, s};
  if (block.kind == ConeKind::soc) {
    s = -1.0 * x;
    x(0) = s(0) = std::sqrt(inner(x, x) - x(0) * x(0));
    return {x, s};
  }
  for (Index i = 0; i < n; ++i) {
    x(i) += 2.0;
    if (i % 3 != 0) std::swap(x(i), s(i));
  }
  if (!block.is_matrix()) return {x, s};
  const Dense basis = random.orthogonal(n);
  for (Dense* side : {&x, &s}) {
    *side = symmetric_part(basis * diagonal_matrix(side->values) * transposed(basis));
    side->cols = block.columns();
    side->values.resize(n * side->cols, 0.0);
  }
  return {x, s};
}

double norm(const Dense& a) { return std::sqrt(inner(a, a)); }

// A free block of the slack must be zero.
double cone_violation(const std::vector<Block>& blocks, const Parts& parts) {
  double violation = 0.0;
  for (std::size_t k = 0; k < blocks.size(); ++k) {
    // Unlike eigenvalues, a Cholesky factor is accurate for entries of widely different sizes.
    if (blocks[k].kind == ConeKind::psd && !cholesky_factor(parts[k]).values.empty()) continue;
    violation = std::max(violation, -least_eigenvalue(blocks[k].kind, parts[k]));
  }
  return violation;
}

double dual_violation(const std::vector<Block>& blocks, const Parts& s) {
  double violation = cone_violation(blocks, s);
  for (std::size_t k = 0; k < blocks.size(); ++k) {
    if (blocks[k].kind == ConeKind::free) violation = std::max(violation, largest_entry(s[k]));
  }
  return violation;
}

}  // namespace

Example cycle_theta(Index order) {
  PlainProblem problem({{ConeKind::psd, order}});
  problem.sense = Sense::maximize;
  std::ranges::fill(problem.c[0].values, 1.0);
  problem.add({identity(order)}, 1.0);
  for (Index i = 0; i < order; ++i) {
    Dense edge(order, order);
    edge(i, (i + 1) % order) = edge((i + 1) % order, i) = 1.0;
    problem.add({edge}, 0.0);
  }
  return {problem, order * std::cos(pi / order) / (1.0 + std::cos(pi / order))};
}

Example path_eigenvalue(Index order) {
  PlainProblem problem({{ConeKind::psd, order}});
  problem.offset = 5.0;
  problem.c[0] = 2.0 * identity(order);
  for (Index i = 1; i < order; ++i) problem.c[0](i, i - 1) = problem.c[0](i - 1, i) = -1.0;
  problem.add({identity(order)}, 1.0);
  return {problem, 7.0 - 2.0 * std::cos(pi / (order + 1))};
}

// Multiples X0 and S0 of the identity are feasible too: the first constraint is S0 - S, and all are
// orthogonal to X0 - X.
Example planted(std::vector<Block> blocks, Index constraints, unsigned seed) {
  Random random(seed);
  PlainProblem problem(std::move(blocks));
  Parts x;
  for (std::size_t k = 0; k < problem.blocks.size(); ++k) {
    std::tie(x.emplace_back(), problem.c[k]) = complementary_pair(problem.blocks[k], random);
  }
  const Parts unit = problem.slack({}, 0.0, 1.0);
  const auto to_interior = [&](const Parts& from) {
    return plus(from, -2.0 * inner(unit, from) / inner(unit, unit), unit);
  };
  const Parts kept = to_interior(x);
  for (Index i = 0; i < constraints; ++i) {
    const Parts any = i == 0 ? to_interior(problem.c) : random_parts(problem.blocks, random);
    const Parts matrix = plus(any, -inner(any, kept) / inner(kept, kept), kept);
    problem.add(matrix, inner(matrix, x));
  }
  problem.c = problem.slack(random.matrix(constraints).values);
  return {problem, inner(problem.c, x)};
}

PlainProblem infeasible_problem(Status status, Sense sense, unsigned seed) {
  Random random(seed);
  PlainProblem problem({{ConeKind::psd, 6}, {ConeKind::nonneg, 3}});
  const auto interior = [&] {
    return Parts{random_interior(problem.blocks[0], random), random_interior(problem.blocks[1], random)};
  };
  const Parts ray = interior();
  const Parts feasible = interior();
  const auto with_product = [&](double product) {
    const Parts any = random_parts(problem.blocks, random);
    return plus(any, (product - inner(any, ray)) / inner(ray, ray), ray);
  };
  for (Index i = 0; i < 6; ++i) {
    const Parts matrix = with_product(0.0);
    problem.add(matrix, inner(matrix, feasible));
  }
  problem.c = with_product(-1.0);
  if (status == Status::primal_infeasible) {
    // The sum of all constraints reads -<ray, X> = 1.
    const std::vector ones(6, 1.0);
    problem.add(plus(problem.slack(ones, 0.0), -1.0, ray), 1.0 - inner(Dense(problem.b), Dense(ones)));
  }
  problem.sense = sense;
  if (sense == Sense::maximize) problem.c = problem.slack({}, -1.0);
  return problem;
}

Problem cycle_cut(Index order) {
  Problem problem;
  problem.sense = Sense::maximize;
  problem.blocks = {{ConeKind::psd, order}};
  problem.b.assign(order, 1.0);
  for (Index i = 0; i < order; ++i) {
    problem.c.add(0, i, i, 0.5);
    problem.c.add(0, i, (i + 1) % order, -0.25);
  }
  problem.first_constraint = order * world().rank() / world().size();
  for (Index i = problem.first_constraint; i < order * (world().rank() + 1) / world().size(); ++i) {
    problem.a.add(0, i, i, 1.0);
    problem.start.push_back(problem.a.size());
  }
  return problem;
}

double cycle_cut_optimum(Index order) { return order * (1.0 + std::cos(pi / order)) / 2.0; }

std::string name_of(Algorithm algorithm) {
  constexpr std::array names{"auto", "hdsdp", "dsdp", "primal-dual", "primal-dual-hsd"};
  return names.at(static_cast<std::size_t>(algorithm));
}

Options with_algorithm(Algorithm algorithm) {
  Options options;
  options.algorithm = algorithm;
  return options;
}

Result solved(const PlainProblem& problem, const Options& options, const Session& session,
              const mpi::Communicator& comm) {
  return solve(comm.handle(), problem.share(comm), options, session);
}

void expect_earned(const PlainProblem& problem, const Result& result, const mpi::Communicator& comm) {
  constexpr double certificate_error = 1e-6;
  const double sign = problem.sense == Sense::minimize ? 1.0 : -1.0;
  const Dense b(problem.b);
  const auto slack = [&](double c_weight) {
    return plus(zeros(problem.blocks), sign, problem.slack(result.y, c_weight));
  };
  if (result.status != Status::dual_infeasible) {
    ASSERT_EQ(result.y.size(), problem.b.size());
  }
  if (result.status == Status::primal_infeasible) {
    EXPECT_NEAR(sign * inner(b, Dense(result.y)), 1.0, certificate_error);
    EXPECT_LE(dual_violation(problem.blocks, slack(0.0)), certificate_error);
    return;
  }
  const bool is_answer = result.status == Status::optimal || result.status == Status::near_optimal;
  if (!is_answer && result.status != Status::dual_infeasible) {
    EXPECT_NEAR(result.dual_objective, inner(b, Dense(result.y)) + problem.offset,
                1e-9 * (1.0 + std::abs(result.dual_objective)));
    return;
  }

  ASSERT_EQ(result.x.blocks(), problem.blocks);
  const Parts x = gathered(comm, result.x);
  const double primal = inner(problem.c, x);
  const double primal_violation = cone_violation(problem.blocks, x);
  if (result.status == Status::dual_infeasible) {
    EXPECT_NEAR(sign * primal, -1.0, certificate_error);
    EXPECT_LE(std::max(norm(problem.measure(x)), primal_violation), certificate_error);
    return;
  }
  const double dual = inner(b, Dense(result.y));
  const double b_size = 1.0 + largest_entry(b);
  const double c_size = 1.0 + largest_entry(flattened(problem.c));
  const double gap_size = 1.0 + std::abs(primal) + std::abs(dual);
  const Parts s = comm.is_root() ? parts_of(problem.blocks, result.s, 0, result.s.size()) : slack(1.0);
  const std::array errors{norm(problem.measure(x) - b) / b_size,
                          primal_violation / b_size,
                          norm(flattened(slack(1.0)) - flattened(s)) / c_size,
                          dual_violation(problem.blocks, s) / c_size,
                          sign * (primal - dual) / gap_size,
                          inner(x, s) / gap_size};
  const double allowed = result.status == Status::optimal ? result.tolerance : 1e-4;
  for (std::size_t k = 0; k < errors.size(); ++k) {
    EXPECT_LE(std::abs(errors.at(k)), allowed) << "e" << k + 1;
    EXPECT_LE(std::abs(result.dimacs.at(k)), allowed) << "reported e" << k + 1;
  }
  EXPECT_NEAR(result.primal_objective, primal + problem.offset, 1e-9 * gap_size);
  EXPECT_NEAR(result.dual_objective, dual + problem.offset, 1e-9 * gap_size);
}

void expect_optimal(const Example& example, const Result& result, const mpi::Communicator& comm) {
  EXPECT_EQ(to_string(result.status), "optimal") << result.advice;
  EXPECT_NEAR(result.primal_objective, example.optimum, 1e-6 * (1.0 + std::abs(example.optimum)));
  expect_earned(example.problem, result, comm);
}

}  // namespace hdsdp::testing
