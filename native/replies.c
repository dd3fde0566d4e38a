/* Each reply takes a slot, finds its numbers in `mounted.reply`, and tells whether the kernel received it. */
#include "addon.h"

#include <errno.h>
#include <limits.h>
#include <math.h>
#include <sys/file.h>

/* The listing that is being put together. JavaScript adds its names and sends it without yielding. */
static char listing[128 * 1024];
static size_t listing_size;

static napi_value sent(napi_env env, bool received) {
  if (received) stay_awake();
  return boolean_of(env, received);
}

#define REPLY_WITH_ARGUMENTS(count) \
  ARGUMENTS(count); \
  fuse_req_t req = take_request(integer_of(env, argv[0])); \
  if (req == NULL) return sent(env, false)

static struct stat attributes(void) {
  const struct reply *reply = mounted.reply;
  /* A double holds today's milliseconds to a quarter of a microsecond; finer digits would be noise. */
  double microseconds = round(reply->mtime * 1e3), seconds = floor(microseconds / 1e6);
  struct timespec time = {.tv_sec = seconds, .tv_nsec = fmin(fmax(microseconds - seconds * 1e6, 0), 999999) * 1e3};
  return (struct stat){
      .st_ino = reply->ino,
      .st_mode = reply->mode,
      /* For a folder, 1 tells `find` that the count of subfolders is unknown. */
      .st_nlink = 1,
      .st_uid = mounted.uid,
      .st_gid = mounted.gid,
      .st_size = reply->size,
      .st_blocks = ceil(reply->size / 512),
      .st_atim = time,
      .st_mtim = time,
      .st_ctim = time,
  };
}

static struct fuse_entry_param entry(void) {
  return (struct fuse_entry_param){
      .ino = mounted.reply->node,
      .attr = attributes(),
      .attr_timeout = mounted.reply->attribute_ttl,
      .entry_timeout = mounted.reply->name_ttl,
  };
}

static struct fuse_file_info opened(void) {
  return (struct fuse_file_info){
      .fh = mounted.reply->handle,
      .keep_cache = mounted.reply->keep_cache != 0,
      .direct_io = mounted.reply->direct_io != 0,
#if FUSE_VERSION >= FUSE_MAKE_VERSION(3, 11)
      .noflush = mounted.reply->needs_flush == 0,
#endif
  };
}

static napi_value reply_status(napi_env env, napi_callback_info info) {
  REPLY_WITH_ARGUMENTS(2);
  return sent(env, fuse_reply_err(req, integer_of(env, argv[1])) == 0);
}

static napi_value reply_entry(napi_env env, napi_callback_info info) {
  REPLY_WITH_ARGUMENTS(1);
  struct fuse_entry_param found = entry();
  return sent(env, fuse_reply_entry(req, &found) == 0);
}

static napi_value reply_attributes(napi_env env, napi_callback_info info) {
  REPLY_WITH_ARGUMENTS(1);
  struct stat found = attributes();
  return sent(env, fuse_reply_attr(req, &found, mounted.reply->attribute_ttl) == 0);
}

static napi_value reply_open(napi_env env, napi_callback_info info) {
  REPLY_WITH_ARGUMENTS(1);
  struct fuse_file_info file = opened();
  return sent(env, fuse_reply_open(req, &file) == 0);
}

static napi_value reply_opendir(napi_env env, napi_callback_info info) {
  REPLY_WITH_ARGUMENTS(1);
  bool keep = mounted.reply->keep_cache != 0;
  struct fuse_file_info folder = {.fh = mounted.reply->handle, .keep_cache = keep, .cache_readdir = keep};
  return sent(env, fuse_reply_open(req, &folder) == 0);
}

static napi_value reply_create(napi_env env, napi_callback_info info) {
  REPLY_WITH_ARGUMENTS(1);
  struct fuse_entry_param made = entry();
  struct fuse_file_info file = opened();
  return sent(env, fuse_reply_create(req, &made, &file) == 0);
}

/* Also answers readlink, whose reply is the target's bytes. */
static napi_value reply_bytes(napi_env env, napi_callback_info info) {
  REPLY_WITH_ARGUMENTS(2);
  void *bytes = NULL;
  size_t size = 0;
  /* No bytes would read as the end of the file. */
  if (napi_get_typedarray_info(env, argv[1], NULL, &size, &bytes, NULL, NULL) != napi_ok) {
    return sent(env, fuse_reply_err(req, EIO) == 0);
  }
  return sent(env, fuse_reply_buf(req, bytes, size) == 0);
}

static napi_value reply_written(napi_env env, napi_callback_info info) {
  REPLY_WITH_ARGUMENTS(2);
  return sent(env, fuse_reply_write(req, integer_of(env, argv[1])) == 0);
}

/* replySpace(slot, blockSize, blocks, free) */
static napi_value reply_space(napi_env env, napi_callback_info info) {
  REPLY_WITH_ARGUMENTS(4);
  struct statvfs space = {.f_namemax = NAME_MAX};
  space.f_bsize = space.f_frsize = integer_of(env, argv[1]);
  space.f_blocks = integer_of(env, argv[2]);
  space.f_bfree = space.f_bavail = integer_of(env, argv[3]);
  return sent(env, fuse_reply_statfs(req, &space) == 0);
}

/* Doubles round the greatest offsets up to one that no lock can have. */
static off_t offset_of(napi_env env, napi_value value) {
  double offset = 0;
  napi_get_value_double(env, value, &offset);
  return offset >= 0x1p63 ? INT64_MAX : offset > 0 ? (off_t)offset : 0;
}

/* replyLock(slot, kind, first, last, pid), with a kind of `flock` */
static napi_value reply_lock(napi_env env, napi_callback_info info) {
  REPLY_WITH_ARGUMENTS(5);
  int64_t kind = integer_of(env, argv[1]);
  off_t first = offset_of(env, argv[2]), last = offset_of(env, argv[3]);
  struct flock lock = {
      .l_type = kind == LOCK_SH ? F_RDLCK : kind == LOCK_EX ? F_WRLCK : F_UNLCK,
      .l_start = first,
      .l_len = last == INT64_MAX ? 0 : last - first + 1,
      .l_pid = integer_of(env, argv[4]),
  };
  return sent(env, fuse_reply_lock(req, &lock) == 0);
}

/* addListed(slot, name): the caller has made sure that it fits. */
static napi_value add_listed(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  char name[4 * NAME_MAX];
  if (!read_string(env, argv[1], name, sizeof name)) {
    /* This listing fails, and the next must not begin with its names. */
    listing_size = 0;
    return fail(env, "a listed name is no usable text");
  }
  fuse_req_t req = peek_request(integer_of(env, argv[0]));
  if (req == NULL) return NULL;
  struct fuse_entry_param listed = entry();
  size_t room = sizeof listing - listing_size;
  size_t size = fuse_add_direntry_plus(req, listing + listing_size, room, name, &listed, mounted.reply->cookie);
  if (size <= room) listing_size += size;
  return NULL;
}

static napi_value reply_listing(napi_env env, napi_callback_info info) {
  size_t size = listing_size;
  listing_size = 0;
  REPLY_WITH_ARGUMENTS(1);
  return sent(env, fuse_reply_buf(req, listing, size) == 0);
}

static void export_size(napi_env env, napi_value exports, const char *name, size_t size) {
  napi_value value;
  napi_create_uint32(env, size, &value);
  napi_set_named_property(env, exports, name, value);
}

void export_replies(napi_env env, napi_value exports) {
  export_function(env, exports, "replyStatus", reply_status);
  export_function(env, exports, "replyEntry", reply_entry);
  export_function(env, exports, "replyAttributes", reply_attributes);
  export_function(env, exports, "replyOpen", reply_open);
  export_function(env, exports, "replyOpendir", reply_opendir);
  export_function(env, exports, "replyCreate", reply_create);
  export_function(env, exports, "replyBytes", reply_bytes);
  export_function(env, exports, "replyWritten", reply_written);
  export_function(env, exports, "replySpace", reply_space);
  export_function(env, exports, "replyLock", reply_lock);
  export_function(env, exports, "addListed", add_listed);
  export_function(env, exports, "replyListing", reply_listing);
  export_size(env, exports, "maxListingBytes", sizeof listing);
  export_size(env, exports, "listedHeaderBytes", fuse_add_direntry_plus(NULL, NULL, 0, "", NULL, 0));
}
