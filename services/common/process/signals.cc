#include "services/common/process/signals.h"

#include <csignal>

namespace beaconwatch {
namespace {

sigset_t StopSignals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  // Under nohup a hang-up is to be ignored, which a held signal would not be.
  struct sigaction hang_up {};
  sigaction(SIGHUP, nullptr, &hang_up);
  if (hang_up.sa_handler != SIG_IGN) sigaddset(&signals, SIGHUP);
  return signals;
}

}  // namespace

void HoldStopSignals() {
  const sigset_t signals = StopSignals();
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
}

bool WaitForStopSignal(absl::Duration longest) {
  static bool stopped = false;
  const sigset_t signals = StopSignals();
  const timespec wait = absl::ToTimespec(longest);
  stopped = stopped || sigtimedwait(&signals, nullptr, &wait) > 0;
  return stopped;
}

}  // namespace beaconwatch
