#pragma once

#include <exception>
#include <stdexcept>
#include <string>

namespace silt
{
/// Bad input. The message names the place and the cause. The program ends with status 2.
class InputError : public std::runtime_error
{
public:
  using std::runtime_error::runtime_error;
};

/// A run that cannot go on. The program ends with status 1.
class RunError : public std::runtime_error
{
public:
  using std::runtime_error::runtime_error;
};

/// What went wrong, without the source location and stack trace that deal.II's exceptions carry.
std::string plain_message(const std::exception &exception);
} // namespace silt
