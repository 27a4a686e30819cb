#include "verify/rigorous/dual_equalities.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "verify/rigorous/coefficients.hpp"

namespace hdsdp::verify {
namespace {

using model::Coordinate;

// The equations sum_i y_i A_i = C, in the order of the table's coordinates.
std::vector<Equation> equations_of(std::span<const Coefficient> coefficients, model::CoordinateTable& table) {
  std::vector<Equation> equations;
  for (const auto& [coordinate, constraint, value] : coefficients) {
    const Index number = table.number(coordinate);
    if (number == std::ssize(equations)) equations.emplace_back();
    if (constraint == Coefficient::of_c) {
      equations[number].constant = value;
    } else {
      equations[number].terms.push_back({constraint, value});
    }
  }
  return equations;
}

// A unit of y_i changes S by about 1.
std::vector<int> units_of_y(const mpi::Communicator& comm, const Problem& problem) {
  std::vector<double> largest(problem.constraints(), 0.0);
  for (Index k = 0; k < problem.local_constraints(); ++k) {
    double& size = largest[problem.first_constraint + k];
    model::for_coordinates(problem.a, problem.start[k], problem.start[k + 1],
                           [&](const Coordinate&, double value) { size = std::max(size, std::abs(value)); });
  }
  comm.max(largest);
  std::vector<int> exponents(largest.size());
  std::ranges::transform(largest, exponents.begin(),
                         [](double size) { return size > 0.0 ? -std::ilogb(size) : 0; });
  return exponents;
}

}  // namespace

DualEqualities::DualEqualities(const mpi::Communicator& comm, const Problem& problem, double c_weight)
    : comm_(comm),
      starts_(model::line_starts(problem.blocks)),
      is_zero_(starts_.back(), 0),
      unit_exponents_(units_of_y(comm, problem)) {
  find_zero_lines(problem, c_weight != 0.0);
  auto coefficients = gather_coefficients(comm, problem, c_weight != 0.0,
                                          [this](const Coordinate& at) { return contain(at); });
  if (!coefficients) {
    std::ranges::fill(is_zero_, 0);
    coefficients.emplace();
  }
  comm.on_root([&] {
    model::CoordinateTable table(problem.blocks, std::ssize(*coefficients));
    equations_.emplace(equations_of(*coefficients, table), unit_exponents_);
    is_involved_.assign(problem.constraints(), false);
    for (const Coefficient& coefficient : *coefficients) {
      if (coefficient.constraint != Coefficient::of_c) is_involved_[coefficient.constraint] = true;
    }
  });
}

void DualEqualities::find_zero_lines(const Problem& problem, bool with_c) {
  const auto has_sign = [&](Index block) {
    return problem.blocks[block].kind != ConeKind::free && problem.blocks[block].kind != ConeKind::soc;
  };
  const auto diagonal = gather_coefficients(
      comm_, problem, with_c, [&](const Coordinate& at) { return at.row == at.col && has_sign(at.block); });
  comm_.on_root([&] {
    for (Index block = 0; block < std::ssize(problem.blocks); ++block) {
      if (problem.blocks[block].kind == ConeKind::free || (diagonal && has_sign(block)))
        std::fill_n(is_zero_.begin() + starts_[block], problem.blocks[block].size, 1);
    }
    if (!diagonal) return;
    model::CoordinateTable table(problem.blocks, std::ssize(*diagonal));
    std::vector<Equation> entries = equations_of(*diagonal, table);
    const std::vector<Index> first = find_multiples(entries);
    std::vector<bool> has_opposite(entries.size(), false);
    const auto is_negative = [&](Index k) { return entries[k].terms[0].coefficient < 0.0; };
    for (Index k = 0; k < std::ssize(entries); ++k) {
      if (first[k] != k && is_negative(k) != is_negative(first[k])) has_opposite[first[k]] = true;
    }
    for (Index k = 0; k < std::ssize(entries); ++k) {
      const Coordinate& at = table.coordinates()[k];
      is_zero_[starts_[at.block] + at.row] = has_opposite[first[k]] ? 1 : 0;
    }
  });
  comm_.broadcast(std::span(is_zero_));
}

std::optional<std::vector<Ball>> DualEqualities::enclose(std::span<const double> y) {
  std::vector<Ball> balls(y.size());
  bool found = false;
  comm_.on_root([&] {
    std::ranges::transform(y, balls.begin(), [](double value) { return Ball{value}; });
    const std::optional<Correction> correction = equations_->correct(balls);
    found = correction.has_value();
    for (std::size_t i = 0; found && i < y.size(); ++i) {
      if (!is_involved_[i]) continue;
      BallSum sum;
      sum.add(y[i]);
      sum.add(correction->step[i]);
      sum.widen(scale_up(correction->radius, unit_exponents_[i]));
      balls[i] = sum.result();
    }
  });
  if (!comm_.decide(found)) return {};
  comm_.broadcast(std::span(balls));
  return balls;
}

}  // namespace hdsdp::verify
