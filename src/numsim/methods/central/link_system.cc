#include "numsim/methods/central/link_system.h"

#include <algorithm>
#include <cstring>
#include <memory>
#include <vector>

#include "numsim/base/resources.h"
#include "numsim/base/status.h"
#include "numsim/base/text.h"
#include "numsim/methods/central/cholesky.h"

namespace numsim::central {
namespace {

// A request is three lists of numbers, each after its length: hops, couplings and equations. An
// answer is a status code in one byte, and then the solution or the error's text.

void AppendBytes(std::span<const double> numbers, std::string& out) {
  out.append(reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes());
}

void AppendList(std::span<const double> numbers, std::string& out) {
  const auto size = static_cast<double>(numbers.size());
  AppendBytes({&size, 1}, out);
  AppendBytes(numbers, out);
}

std::span<const double> TakeList(std::span<const double>& numbers) {
  const std::span<const double> list = numbers.subspan(1, static_cast<size_t>(numbers[0]));
  numbers = numbers.subspan(1 + list.size());
  return list;
}

std::string Answer(std::string_view request, std::shared_ptr<Cholesky>& cholesky) {
  std::vector<double> numbers(request.size() / sizeof(double));
  std::memcpy(numbers.data(), request.data(), request.size());
  std::span<const double> rest = numbers;
  const Gathered<Hop> hops(TakeList(rest));
  const Gathered<Coupling> couplings(TakeList(rest));
  const Gathered<Equation> equations(TakeList(rest));
  const bool first = cholesky == nullptr;
  if (first) cholesky = std::make_shared<Cholesky>(hops, equations.size());
  absl::Status status;
  if (first || couplings.size() > 0) status = cholesky->Factorise(couplings, equations);
  std::vector<double> solution(equations.size());
  if (status.ok()) status = cholesky->Solve(equations, solution);
  std::string answer = Cat(std::string(1, static_cast<char>(status.code())), status.message());
  if (status.ok()) AppendBytes(solution, answer);
  return answer;
}

absl::Status TakeAnswer(const absl::StatusOr<std::string>& answer, std::span<double> solution) {
  if (!answer.ok()) {
    return absl::IsResourceExhausted(answer.status()) ? absl::ResourceExhaustedError("")
                                                      : answer.status();
  }
  const auto code = static_cast<absl::StatusCode>((*answer)[0]);
  if (code != absl::StatusCode::kOk) return {code, answer->substr(1)};
  std::memcpy(solution.data(), answer->data() + 1, solution.size_bytes());
  return absl::OkStatus();
}

}  // namespace

Outcome LinkSystem::Solve(Gathered<Hop> hops, Gathered<Coupling> couplings,
                          Gathered<Equation> equations, Scattered<kLinks> solution,
                          RunStatus& run_status) {
  const Phase phase("factorising the links' system");
  if (solver_ == nullptr) {
    NUMSIM_CHECK(PhaseObserver::current() != nullptr);
    solver_ = PhaseObserver::current()->Isolate(
        [cholesky = std::shared_ptr<Cholesky>()](std::string_view request) mutable {
          return Answer(request, cholesky);
        });
  }
  std::string request;
  for (const auto list : {hops.values(), couplings.values(), equations.values()}) {
    AppendList(list, request);
  }
  absl::Status status = run_status.failure;
  if (status.ok()) status = TakeAnswer(solver_(request), solution.values);
  if (status.ok()) return {};
  if (absl::IsResourceExhausted(status)) {
    status = BadInput("memory is short: the Cholesky factorisation would need ",
                      status.message().empty() ? "more" : Cat("about ", status.message()),
                      ", and this process may use ", ShowBytes(MemoryLimitBytes()), "; use ",
                      alternative_);
  }
  run_status.failure.Update(status);
  std::fill(solution.values.begin(), solution.values.end(), 0.0);
  return {.failed = 1};
}

}  // namespace numsim::central
