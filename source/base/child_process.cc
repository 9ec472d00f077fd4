#include <silt/base/child_process.h>
#include <silt/base/error.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <fstream>
#include <vector>

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

namespace silt
{
namespace
{
/// The last byte of the child's answer. Without one it has not finished.
constexpr char ends_result = 'R';
constexpr char ends_refusal = 'E';

void lower_limit(const decltype(RLIMIT_AS) resource, const double bound)
{
  rlimit limit{};
  getrlimit(resource, &limit);
  limit.rlim_cur = limit.rlim_max = std::min(limit.rlim_cur, static_cast<rlim_t>(bound));
  setrlimit(resource, &limit);
}

void confine(const double max_seconds, const double max_new_bytes)
{
  for (const int number : {SIGSEGV, SIGBUS, SIGFPE, SIGABRT, SIGINT, SIGTERM})
    std::signal(number, SIG_DFL);
  const int nowhere = open("/dev/null", O_RDWR);
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
    dup2(nowhere, stream);
  lower_limit(RLIMIT_CORE, 0);
  lower_limit(RLIMIT_CPU, max_seconds);
  if (double pages = 0; std::ifstream("/proc/self/statm") >> pages)
    lower_limit(RLIMIT_AS, pages * sysconf(_SC_PAGESIZE) + max_new_bytes);
  // The handlers that exit() runs belong to the parent.
  std::atexit([] { _exit(1); });
}

[[noreturn]] void answer(const std::function<std::string()> &work, const int pipe_end)
{
  std::string bytes;
  try
  {
    bytes = work() + ends_result;
  }
  catch (const InputError &refusal)
  {
    bytes = std::string(refusal.what()) + ends_refusal;
  }
  catch (...)
  {
    _exit(1);
  }
  for (std::size_t sent = 0; sent < bytes.size();)
    if (const ssize_t count = write(pipe_end, &bytes[sent], bytes.size() - sent); count > 0)
      sent += count;
    else if (errno != EINTR)
      _exit(1);
  _exit(0);
}
} // namespace

std::optional<std::string> in_child_process(const std::function<std::string()> &work,
                                            const double max_seconds, const double max_new_bytes)
{
  std::array<int, 2> ends{};
  const pid_t child = pipe(ends.data()) == 0 ? fork() : -1;
  if (child < 0)
    throw RunError(std::string("cannot start a process: ") + std::strerror(errno));
  if (child == 0)
  {
    close(ends[0]);
    confine(max_seconds, max_new_bytes);
    answer(work, ends[1]);
  }

  close(ends[1]);
  std::string bytes;
  std::vector<char> block(1 << 16);
  for (ssize_t count = 0; (count = read(ends[0], block.data(), block.size())) != 0;)
    if (count > 0)
      bytes.append(block.data(), count);
    else if (errno != EINTR)
      break;
  close(ends[0]);
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR)
  {}

  if (status != 0 || bytes.empty())
    return std::nullopt;
  const bool is_refusal = bytes.back() == ends_refusal;
  bytes.pop_back();
  if (is_refusal)
    throw InputError(bytes);
  return bytes;
}
} // namespace silt
