#include "services/common/database/statement_watchdog.h"

#include <fcntl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>

#include "services/common/process/periodic_task.h"

namespace beaconwatch {
namespace {

// Time is counted in ticks, so that the server is not blamed for a pause of this process.
constexpr absl::Duration kWatchdogTick = absl::Milliseconds(100);

}  // namespace

DatabaseWatchdog::Session::Session(DatabaseWatchdog& watchdog, int socket)
    : watchdog_(watchdog), socket_(fcntl(socket, F_DUPFD_CLOEXEC, 0)) {
  const std::lock_guard lock(watchdog_.mutex_);
  // Without a descriptor to shut down, its statements would have no deadline.
  if (socket_ < 0) cut_off_ = "this process has too many files open";
  watchdog_.sessions_.insert(this);
}

DatabaseWatchdog::Session::~Session() {
  const std::lock_guard lock(watchdog_.mutex_);
  watchdog_.sessions_.erase(this);
  if (socket_ >= 0) close(socket_);
}

void DatabaseWatchdog::Session::SetName(std::string name) {
  const std::lock_guard lock(watchdog_.mutex_);
  name_ = std::move(name);
}

void DatabaseWatchdog::Session::BeginStatement(absl::Duration longest) {
  const std::lock_guard lock(watchdog_.mutex_);
  waiting_ = true;
  silent_for_ = absl::ZeroDuration();
  time_left_ = longest;
}

void DatabaseWatchdog::Session::EndStatement() {
  const std::lock_guard lock(watchdog_.mutex_);
  waiting_ = false;
}

std::string DatabaseWatchdog::Session::cut_off() const {
  const std::lock_guard lock(watchdog_.mutex_);
  return cut_off_;
}

DatabaseWatchdog::DatabaseWatchdog(absl::Duration timeout, Ask ask)
    : timeout_(timeout),
      ask_(std::move(ask)),
      ticker_(RepeatAfter(kWatchdogTick, [this] { Tick(); })),
      asker_(RepeatAfter(kWatchdogTick, [this] { AskIfAnyIsSlow(); })) {}

void DatabaseWatchdog::Tick() {
  const std::lock_guard lock(mutex_);
  for (Session* session : sessions_) {
    if (!session->waiting_) continue;
    session->silent_for_ += kWatchdogTick;
    session->time_left_ -= kWatchdogTick;
    const bool silent = session->silent_for_ > timeout_;
    if (!silent && session->time_left_ >= absl::ZeroDuration()) continue;
    session->waiting_ = false;
    session->cut_off_ = silent ? "it has not answered for " + absl::FormatDuration(timeout_)
                               : "a statement has run for too long";
    ++cuts_;
    shutdown(session->socket_, SHUT_RDWR);
  }
}

void DatabaseWatchdog::AskIfAnyIsSlow() {
  std::unique_lock lock(mutex_);
  if (std::none_of(sessions_.begin(), sessions_.end(), [&](const Session* session) {
        return session->waiting_ && session->silent_for_ >= timeout_ / 5;
      })) {
    return;
  }
  lock.unlock();
  const std::set<std::string> at_work = ask_();
  lock.lock();
  for (Session* session : sessions_) {
    if (at_work.contains(session->name_)) session->silent_for_ = absl::ZeroDuration();
  }
}

}  // namespace beaconwatch
