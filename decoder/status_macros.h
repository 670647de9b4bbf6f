// Early returns for functions that give absl::Status or absl::StatusOr.
#pragma once

#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

#define RETURN_IF_ERROR(expression) \
  BEACONWATCH_RETURN_IF_ERROR(BEACONWATCH_JOIN(status_, __COUNTER__), expression)

// ASSIGN_OR_RETURN(const int count, Count()). It is several statements: keep it inside braces.
#define ASSIGN_OR_RETURN(target, expression) \
  BEACONWATCH_ASSIGN_OR_RETURN(BEACONWATCH_JOIN(result_, __COUNTER__), target, expression)

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names and declarations.
#define BEACONWATCH_JOIN_AGAIN(a, b) a##b
#define BEACONWATCH_JOIN(a, b) BEACONWATCH_JOIN_AGAIN(a, b)

#define BEACONWATCH_RETURN_IF_ERROR(name, expression)              \
  do {                                                             \
    if (absl::Status name = (expression); !name.ok()) return name; \
  } while (false)

#define BEACONWATCH_ASSIGN_OR_RETURN(name, target, expression) \
  auto name = (expression);                                    \
  if (!name.ok()) return name.status();                        \
  target = *std::move(name)
// NOLINTEND(bugprone-macro-parentheses)
