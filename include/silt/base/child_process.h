#pragma once

#include <functional>
#include <optional>
#include <string>

namespace silt
{
/// Runs @p work in a copy of this process, and returns its bytes. That is for libraries that trust
/// their input: a damaged file may make them crash, loop or take all memory, and then nothing is
/// returned. The copy is silent, and must not communicate. Its InputError is thrown here.
std::optional<std::string> in_child_process(const std::function<std::string()> &work,
                                            double max_seconds, double max_new_bytes);
} // namespace silt
