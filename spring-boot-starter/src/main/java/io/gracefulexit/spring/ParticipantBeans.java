package io.gracefulexit.spring;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.Participant;
import java.util.concurrent.CompletionStage;
import org.springframework.context.ApplicationContext;

/** Makes each {@link Participant} bean part of the drain, under its bean's name. */
final class ParticipantBeans {
  private ParticipantBeans() {}

  /** The beans are looked up only at the drain, since most have not been created yet. */
  static void join(ApplicationContext context, GracefulExit exit) {
    for (String name : context.getBeanNamesForType(Participant.class, false, false)) {
      exit.join(
          name,
          new Participant() {
            @Override
            public CompletionStage<?> drain() throws Exception {
              return context.getBean(name, Participant.class).drain();
            }

            @Override
            public void stop() throws Exception {
              context.getBean(name, Participant.class).stop();
            }
          });
    }
  }
}
