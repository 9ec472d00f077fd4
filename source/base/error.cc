#include <silt/base/error.h>
#include <silt/base/text.h>

#include <deal.II/base/exceptions.h>

#include <new>
#include <sstream>

namespace silt
{
std::string plain_message(const std::exception &exception)
{
  if (const auto *from_library = dynamic_cast<const dealii::ExceptionBase *>(&exception))
  {
    std::ostringstream info;
    from_library->print_info(info);
    const std::string message = collapse_spaces(info.str());
    return message.empty() || message == "(none)" ? from_library->get_exc_name() : message;
  }
  if (dynamic_cast<const std::bad_alloc *>(&exception) != nullptr)
    return "out of memory";
  return exception.what();
}
} // namespace silt
