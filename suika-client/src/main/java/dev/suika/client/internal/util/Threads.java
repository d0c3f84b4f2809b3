package dev.suika.client.internal.util;

/** The client's background threads, none of which keeps the JVM alive. */
public final class Threads {
  private Threads() {}

  public static Thread daemon(String name, Runnable work) {
    Thread thread = new Thread(work, name);
    thread.setDaemon(true);
    return thread;
  }

  /** Treats a failure as if it had ended this thread, which goes on. */
  public static void reportUncaught(Throwable failure) {
    Thread.currentThread()
        .getUncaughtExceptionHandler()
        .uncaughtException(Thread.currentThread(), failure);
  }
}
