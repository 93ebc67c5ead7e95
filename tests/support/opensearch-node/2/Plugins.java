import java.util.List;
import org.opensearch.painless.PainlessPlugin;
import org.opensearch.plugins.Plugin;
import org.opensearch.transport.Netty4Plugin;

/** HTTP and scripts, as a node of version 2 takes them. */
final class Plugins {
    static final List<Class<? extends Plugin>> ALL =
        List.of(Netty4Plugin.class, PainlessPlugin.class);
}
