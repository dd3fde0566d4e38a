/*
 * Turns libfuse's callbacks into deliveries. An operation that is missing here is answered ENOSYS, which the kernel
 * remembers: extended attributes, O_TMPFILE and fallocate then fail as unsupported, with no round trip.
 */
#include "addon.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <sys/file.h>

#define NO_SLOT UINT32_MAX

/* JavaScript knows a request by its slot. Free slots form a list. */
static struct slot {
  fuse_req_t request;
  uint32_t next_free;
} *slots;
static uint32_t slot_count, held_count, first_free = NO_SLOT, interrupted = NO_SLOT;

static uint32_t hold_request(fuse_req_t request) {
  if (first_free == NO_SLOT) {
    uint32_t count = slot_count == 0 ? 64 : slot_count * 2;
    struct slot *grown = realloc(slots, count * sizeof *slots);
    if (grown == NULL) return NO_SLOT;
    slots = grown;
    for (; slot_count < count; slot_count++) {
      slots[slot_count] = (struct slot){.next_free = first_free};
      first_free = slot_count;
    }
  }
  uint32_t slot = first_free;
  first_free = slots[slot].next_free;
  slots[slot].request = request;
  held_count++;
  return slot;
}

fuse_req_t peek_request(uint32_t slot) { return slot < slot_count ? slots[slot].request : NULL; }

fuse_req_t take_request(uint32_t slot) {
  fuse_req_t request = peek_request(slot);
  if (request == NULL) return NULL;
  slots[slot] = (struct slot){.next_free = first_free};
  first_free = slot;
  held_count--;
  return request;
}

uint32_t waiting_requests(void) { return held_count; }

void fail_waiting_requests(void) {
  for (uint32_t slot = 0; slot < slot_count; slot++) {
    if (peek_request(slot) != NULL) fuse_reply_err(take_request(slot), EIO);
  }
}

/* libfuse holds the request's lock here, so the answer has to wait until it has returned. */
static void note_interrupt(fuse_req_t request, void *slot) {
  (void)request;
  interrupted = (uintptr_t)slot;
}

void deliver_interrupt(void) {
  if (interrupted == NO_SLOT) return;
  uint32_t slot = interrupted;
  interrupted = NO_SLOT;
  deliver((struct request){.operation = OP_INTERRUPT, .slot = slot}, NULL, NULL);
}

static void pass(fuse_req_t req, struct request request, napi_value first, napi_value second) {
  uint32_t slot = hold_request(req);
  if (slot == NO_SLOT) {
    fuse_reply_err(req, ENOMEM);
    return;
  }
  request.slot = slot;
  request.caller = fuse_req_ctx(req)->pid;
  deliver(request, first, second);
  if (peek_request(slot) != NULL) fuse_req_interrupt_func(req, note_interrupt, (void *)(uintptr_t)slot);
}

/* ASCII crosses as a string. Anything else crosses as bytes, since N-API would silently mend what is not UTF-8. */
static napi_value text(const char *bytes) {
  napi_value value;
  size_t length = 0;
  unsigned char bits = 0;
  while (bytes[length] != '\0') bits |= bytes[length++];
  if (bits < 0x80) napi_create_string_latin1(mounted.env, bytes, length, &value);
  else napi_create_buffer_copy(mounted.env, length, bytes, NULL, &value);
  return value;
}

/* The kernel scrambles an owner, so the bits that fit in a double tell owners apart as well as any. */
static double owner_of(const struct fuse_file_info *file) { return file->lock_owner >> 11; }

#define REQUEST(op, ...) ((struct request){.operation = op, __VA_ARGS__})

static void on_init(void *data, struct fuse_conn_info *connection) {
  (void)data;
  unsigned wanted = FUSE_CAP_ATOMIC_O_TRUNC | FUSE_CAP_AUTO_INVAL_DATA | FUSE_CAP_READDIRPLUS | FUSE_CAP_PARALLEL_DIROPS;
  unsigned unwanted = FUSE_CAP_READDIRPLUS_AUTO | FUSE_CAP_WRITEBACK_CACHE |
                      FUSE_CAP_SPLICE_READ | FUSE_CAP_SPLICE_WRITE | FUSE_CAP_HANDLE_KILLPRIV |
                      (mounted.passes_locks ? 0 : FUSE_CAP_FLOCK_LOCKS | FUSE_CAP_POSIX_LOCKS);
  connection->want = (connection->want | (wanted & connection->capable)) & ~unwanted;
  if (connection->want & FUSE_CAP_PARALLEL_DIROPS) allow_parallel_lookups();
  connection->max_background = 256;
  connection->congestion_threshold = 192;
  deliver((struct request){.operation = OP_INIT}, NULL, NULL);
}

static void on_lookup(fuse_req_t req, fuse_ino_t parent, const char *name) {
  pass(req, REQUEST(OP_LOOKUP, .node = parent), text(name), NULL);
}

static void on_forget(fuse_req_t req, fuse_ino_t node, uint64_t count) {
  fuse_reply_none(req);
  deliver(REQUEST(OP_FORGET, .node = node, .a = count), NULL, NULL);
}

static void on_getattr(fuse_req_t req, fuse_ino_t node, struct fuse_file_info *file) {
  pass(req, REQUEST(OP_GETATTR, .node = node, .handle = file ? file->fh : 0), NULL, NULL);
}

/* NaN stands for what is not set. */
static void on_setattr(fuse_req_t req, fuse_ino_t node, struct stat *to, int set, struct fuse_file_info *file) {
  /* truncate(2) also asks for the present time, which is not a time that someone chose. */
  bool sets_time = (set & FUSE_SET_ATTR_MTIME) && !((set & FUSE_SET_ATTR_MTIME_NOW) && (set & FUSE_SET_ATTR_SIZE));
  double size = set & FUSE_SET_ATTR_SIZE ? (double)to->st_size : NAN;
  double mode = set & FUSE_SET_ATTR_MODE ? (double)(to->st_mode & 07777) : NAN;
  double mtime = sets_time ? to->st_mtim.tv_sec * 1e3 + (to->st_mtim.tv_nsec / 1000) / 1e3 : NAN;
  uint64_t handle = file ? file->fh : 0;
  pass(req, REQUEST(OP_SETATTR, .node = node, .handle = handle, .a = size, .b = mode, .c = mtime), NULL, NULL);
}

static void on_readlink(fuse_req_t req, fuse_ino_t node) { pass(req, REQUEST(OP_READLINK, .node = node), NULL, NULL); }

static void on_statfs(fuse_req_t req, fuse_ino_t node) { pass(req, REQUEST(OP_STATFS, .node = node), NULL, NULL); }

static void on_opendir(fuse_req_t req, fuse_ino_t node, struct fuse_file_info *file) {
  pass(req, REQUEST(OP_OPENDIR, .node = node, .a = file->flags), NULL, NULL);
}

static void on_readdirplus(fuse_req_t req, fuse_ino_t node, size_t size, off_t cookie, struct fuse_file_info *file) {
  pass(req, REQUEST(OP_READDIR, .node = node, .handle = file->fh, .a = cookie, .b = size), NULL, NULL);
}

static void on_releasedir(fuse_req_t req, fuse_ino_t node, struct fuse_file_info *file) {
  pass(req, REQUEST(OP_RELEASEDIR, .node = node, .handle = file->fh), NULL, NULL);
}

static void on_open(fuse_req_t req, fuse_ino_t node, struct fuse_file_info *file) {
  pass(req, REQUEST(OP_OPEN, .node = node, .a = file->flags), NULL, NULL);
}

static void on_create(fuse_req_t req, fuse_ino_t parent, const char *name, mode_t mode, struct fuse_file_info *file) {
  pass(req, REQUEST(OP_CREATE, .node = parent, .a = file->flags, .b = mode), text(name), NULL);
}

static void on_read(fuse_req_t req, fuse_ino_t node, size_t size, off_t offset, struct fuse_file_info *file) {
  pass(req, REQUEST(OP_READ, .node = node, .handle = file->fh, .a = offset, .b = size), NULL, NULL);
}

static void on_write(fuse_req_t req, fuse_ino_t node, const char *bytes, size_t size, off_t offset,
                     struct fuse_file_info *file) {
  napi_value buffer;
  if (napi_create_buffer_copy(mounted.env, size, bytes, NULL, &buffer) != napi_ok) fuse_reply_err(req, ENOMEM);
  else pass(req, REQUEST(OP_WRITE, .node = node, .handle = file->fh, .a = offset, .owner = owner_of(file)), buffer, NULL);
}

static void on_flush(fuse_req_t req, fuse_ino_t node, struct fuse_file_info *file) {
  pass(req, REQUEST(OP_FLUSH, .node = node, .handle = file->fh, .owner = owner_of(file)), NULL, NULL);
}

static void on_fsync(fuse_req_t req, fuse_ino_t node, int data_only, struct fuse_file_info *file) {
  pass(req, REQUEST(OP_FSYNC, .node = node, .handle = file->fh, .a = data_only), NULL, NULL);
}

static void on_release(fuse_req_t req, fuse_ino_t node, struct fuse_file_info *file) {
  pass(req, REQUEST(OP_RELEASE, .node = node, .handle = file->fh), NULL, NULL);
}

static void on_flock(fuse_req_t req, fuse_ino_t node, struct fuse_file_info *file, int how) {
  pass(req, REQUEST(OP_FLOCK, .node = node, .handle = file->fh, .a = how), NULL, NULL);
}

/* Its kind crosses as that of `flock` does. A length of 0 is the rest of the file. */
static void pass_lock(fuse_req_t req, enum operation operation, struct fuse_file_info *file, struct flock *lock, int wait) {
  int kind = lock->l_type == F_RDLCK ? LOCK_SH : lock->l_type == F_WRLCK ? LOCK_EX : LOCK_UN;
  double last = lock->l_len == 0 ? INFINITY : (double)(lock->l_start + (lock->l_len - 1));
  pass(req,
       REQUEST(operation, .handle = file->fh, .a = kind | (wait ? 0 : LOCK_NB), .b = lock->l_start, .c = last,
               .owner = owner_of(file), .pid = lock->l_pid),
       NULL, NULL);
}

static void on_setlk(fuse_req_t req, fuse_ino_t node, struct fuse_file_info *file, struct flock *lock, int wait) {
  (void)node;
  pass_lock(req, OP_SET_LOCK, file, lock, wait);
}

static void on_getlk(fuse_req_t req, fuse_ino_t node, struct fuse_file_info *file, struct flock *lock) {
  (void)node;
  pass_lock(req, OP_TEST_LOCK, file, lock, false);
}

static void on_mknod(fuse_req_t req, fuse_ino_t parent, const char *name, mode_t mode, dev_t device) {
  (void)device;
  pass(req, REQUEST(OP_MKNOD, .node = parent, .a = mode), text(name), NULL);
}

static void on_mkdir(fuse_req_t req, fuse_ino_t parent, const char *name, mode_t mode) {
  pass(req, REQUEST(OP_MKDIR, .node = parent, .a = mode), text(name), NULL);
}

static void on_symlink(fuse_req_t req, const char *target, fuse_ino_t parent, const char *name) {
  pass(req, REQUEST(OP_SYMLINK, .node = parent), text(name), text(target));
}

static void on_unlink(fuse_req_t req, fuse_ino_t parent, const char *name) {
  pass(req, REQUEST(OP_UNLINK, .node = parent), text(name), NULL);
}

static void on_rmdir(fuse_req_t req, fuse_ino_t parent, const char *name) {
  pass(req, REQUEST(OP_RMDIR, .node = parent), text(name), NULL);
}

static void on_rename(fuse_req_t req, fuse_ino_t parent, const char *name, fuse_ino_t new_parent, const char *new_name,
                      unsigned flags) {
  pass(req, REQUEST(OP_RENAME, .node = parent, .a = new_parent, .b = flags), text(name), text(new_name));
}

static void on_link(fuse_req_t req, fuse_ino_t node, fuse_ino_t parent, const char *name) {
  pass(req, REQUEST(OP_LINK, .node = parent, .a = node), text(name), NULL);
}

const struct fuse_lowlevel_ops operations = {
    .init = on_init,
    .lookup = on_lookup,
    .forget = on_forget,
    .getattr = on_getattr,
    .setattr = on_setattr,
    .readlink = on_readlink,
    .statfs = on_statfs,
    .opendir = on_opendir,
    .readdirplus = on_readdirplus,
    .releasedir = on_releasedir,
    .open = on_open,
    .create = on_create,
    .read = on_read,
    .write = on_write,
    .flush = on_flush,
    .fsync = on_fsync,
    .release = on_release,
    .flock = on_flock,
    .setlk = on_setlk,
    .getlk = on_getlk,
    .mknod = on_mknod,
    .mkdir = on_mkdir,
    .symlink = on_symlink,
    .unlink = on_unlink,
    .rmdir = on_rmdir,
    .rename = on_rename,
    .link = on_link,
};
