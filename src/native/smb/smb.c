/* SMB 2 and 3 through libsmbclient. */
#include "share-session.h"
#include <libsmbclient.h>
#include <sys/mman.h>

/* Long enough for a server's disks to spin up. */
enum { ANSWER_TIMEOUT_MS = 60000 };

/* libsmbclient keeps global state, so the whole process makes one call to it at a time. Urgent calls go first. */
static struct {
  pthread_mutex_t lock;
  pthread_cond_t freed;
  bool taken;
  int urgent_waiters;
} library = {.lock = PTHREAD_MUTEX_INITIALIZER, .freed = PTHREAD_COND_INITIALIZER};

static void take_library(bool urgent) {
  pthread_mutex_lock(&library.lock);
  library.urgent_waiters += urgent;
  while (library.taken || (!urgent && library.urgent_waiters > 0)) pthread_cond_wait(&library.freed, &library.lock);
  library.urgent_waiters -= urgent;
  library.taken = true;
  pthread_mutex_unlock(&library.lock);
}

static void free_library(void) {
  pthread_mutex_lock(&library.lock);
  library.taken = false;
  pthread_mutex_unlock(&library.lock);
  pthread_cond_broadcast(&library.freed);
}

typedef struct {
  SMBCCTX *smb;
  char *domain, *user, *password;
} Client;

static void give_credentials(SMBCCTX *smb, const char *server, const char *share, char *domain, int domain_room,
                             char *user, int user_room, char *password, int password_room) {
  (void)server, (void)share;
  const Client *client = smbc_getOptionUserData(smb);
  if (*client->domain) snprintf(domain, domain_room, "%s", client->domain);
  snprintf(user, user_room, "%s", *client->user ? client->user : "guest");
  snprintf(password, password_room, "%s", client->password);
}

static void ignore_log(void *unused, int level, const char *message) { (void)unused, (void)level, (void)message; }

/* Socket options can be given only in a configuration file. It holds for the process, until the next new context. */
static void configure(SMBCCTX *smb) {
  int file = memfd_create("smb.conf", MFD_CLOEXEC);
  if (file < 0) return;
  dprintf(file,
          "[global]\nclient min protocol = SMB2_02\nunix charset = UTF-8\nsocket options = TCP_NODELAY SO_KEEPALIVE "
          "TCP_KEEPIDLE=%d TCP_KEEPINTVL=1 TCP_USER_TIMEOUT=%d\n",
          KEEPALIVE_SECONDS, SILENCE_MS);
  char path[32];
  snprintf(path, sizeof path, "/proc/self/fd/%d", file);
  smbc_setConfiguration(smb, path);
  close(file);
}

static void fail_with_errno(Session *session) { fail(session, errno, strerror(errno)); }

/* Only prepares: libsmbclient connects when it is first given a path. */
static void create_client(Session *session, char *const texts[]) {
  SMBCCTX *smb = smbc_new_context();
  if (!smb) return fail_with_errno(session);
  Client *client = session->context = must(malloc(sizeof *client));
  *client = (Client){smb, must(strdup(texts[0])), must(strdup(texts[1])), must(strdup(texts[2]))};
  smbc_setLogCallback(smb, NULL, ignore_log);
  smbc_setOptionUserData(smb, client);
  smbc_setFunctionAuthDataWithContext(smb, give_credentials);
  smbc_setOptionNoAutoAnonymousLogin(smb, *client->user != 0);
  smbc_setOptionUseCCache(smb, false);
  smbc_setPort(smb, atoi(texts[3]));
  smbc_setTimeout(smb, ANSWER_TIMEOUT_MS);
  if (!smbc_init_context(smb)) return fail_with_errno(session);
  configure(smb);
}

static void reply_stat(Session *session, const struct stat *stat, const char *name) {
  reply_entry(session, stat->st_mode, stat->st_size, stat->st_mtime, stat->st_ino, name);
}

static void open_file(Session *session, SMBCCTX *smb, const char *url) {
  SMBCFILE *file = smbc_getFunctionOpen(smb)(smb, url, O_RDONLY, 0);
  if (!file) return fail_with_errno(session);
  struct stat stat = {0};
  if (smbc_getFunctionFstat(smb)(smb, file, &stat) < 0) {
    fail_with_errno(session);
    smbc_getFunctionClose(smb)(smb, file);
    return;
  }
  reply_stat(session, &stat, "");
  reply_entry(session, 0, 0, 0, keep_file(session, file), "");
}

static void read_file(Session *session, SMBCCTX *smb, const Call *call) {
  SMBCFILE *file = session->files[call->file];
  if (smbc_getFunctionLseek(smb)(smb, file, call->position, SEEK_SET) < 0) return fail_with_errno(session);
  ssize_t count = smbc_getFunctionRead(smb)(smb, file, reply_room(session, call->length), call->length);
  if (count < 0) return fail_with_errno(session);
  deliver_bytes(session, call, session->reply, count);
}

static void stat_file(Session *session, SMBCCTX *smb, SMBCFILE *file) {
  struct stat stat = {0};
  if (smbc_getFunctionFstat(smb)(smb, file, &stat) < 0) return fail_with_errno(session);
  reply_stat(session, &stat, "");
}

static void stat_path(Session *session, SMBCCTX *smb, const char *url) {
  struct stat stat = {0};
  if (smbc_getFunctionStat(smb)(smb, url, &stat) < 0) return fail_with_errno(session);
  reply_stat(session, &stat, "");
}

static void list(Session *session, SMBCCTX *smb, const char *url, bool of_shares) {
  SMBCFILE *directory = smbc_getFunctionOpendir(smb)(smb, url);
  if (!directory) return fail_with_errno(session);
  if (of_shares) {
    for (const struct smbc_dirent *entry; (entry = smbc_getFunctionReaddir(smb)(smb, directory));) {
      if (entry->smbc_type == SMBC_FILE_SHARE) reply_entry(session, S_IFDIR, 0, 0, 0, entry->name);
    }
  } else {
    struct stat stat = {0};
    for (const struct libsmb_file_info *entry; (entry = smbc_getFunctionReaddirPlus2(smb)(smb, directory, &stat));) {
      reply_stat(session, &stat, entry->name);
    }
  }
  smbc_getFunctionClosedir(smb)(smb, directory);
}

static void perform_locked(Session *session, const Call *call) {
  const Client *client = session->context;
  SMBCCTX *smb = client ? client->smb : NULL;
  errno = 0;
  switch (call->operation) {
  case CONNECT:
    return create_client(session, call->texts);
  case OPEN:
    return open_file(session, smb, call->texts[0]);
  case READ:
    return read_file(session, smb, call);
  case CLOSE:
    if (smbc_getFunctionClose(smb)(smb, take_file(session, call->file)) < 0) fail_with_errno(session);
    return;
  case STAT:
    return stat_path(session, smb, call->texts[0]);
  case STAT_FILE:
    return stat_file(session, smb, session->files[call->file]);
  case LIST:
  case LIST_SHARES:
    return list(session, smb, call->texts[0], call->operation == LIST_SHARES);
  case READ_LINK:
    return fail(session, EINVAL, "the server follows links itself");
  }
}

static void perform(Session *session, const Call *call) {
  take_library(call->urgent);
  perform_locked(session, call);
  free_library();
}

static void disconnect(Session *session) {
  Client *client = session->context;
  if (!client) return;
  take_library(false);
  smbc_free_context(client->smb, true);
  free_library();
  free(client->domain);
  free(client->user);
  free(client->password);
  free(client);
}
