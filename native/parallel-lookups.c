/*
 * libfuse before 3.17.1 drops the wish for parallel lookups from its reply to INIT. Callers in one folder then queue in
 * the kernel, beyond the reach of any signal or deadline. Where libfuse lets us send its replies, the flag is put back.
 */
#include "addon.h"

#if FUSE_VERSION >= FUSE_MAKE_VERSION(3, 14) && FUSE_VERSION < FUSE_MAKE_VERSION(3, 17)

#include <linux/fuse.h>
#include <sys/uio.h>
#include <unistd.h>

/* Only true between `on_init` and its reply, when no other thread has anything to send. */
static bool mending;

static ssize_t send_message(int device, struct iovec *parts, int count, void *data) {
  (void)data;
  if (mending) {
    mending = false;
    if (count == 2) ((struct fuse_init_out *)parts[1].iov_base)->flags |= FUSE_PARALLEL_DIROPS;
  }
  return writev(device, parts, count);
}

static ssize_t receive_message(int device, void *buffer, size_t size, void *data) {
  (void)data;
  return read(device, buffer, size);
}

void allow_parallel_lookups(void) {
  static const struct fuse_custom_io io = {.writev = send_message, .read = receive_message};
  mending = fuse_session_custom_io(mounted.session, &io, fuse_session_fd(mounted.session)) == 0;
}

#else

void allow_parallel_lookups(void) {}

#endif
