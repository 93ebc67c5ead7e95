import java.util.List;
import org.opensearch.Version;
import org.opensearch.painless.PainlessModulePlugin;
import org.opensearch.plugins.PluginInfo;
import org.opensearch.transport.Netty4ModulePlugin;

/** HTTP and scripts, as a node of version 3 takes them. */
final class Plugins {
    static final List<PluginInfo> ALL =
        List.of(describe(Netty4ModulePlugin.class), describe(PainlessModulePlugin.class));

    private static PluginInfo describe(Class<?> plugin) {
        String name = plugin.getName();
        return new PluginInfo(name, name, "1", Version.CURRENT, "21", name, List.of(), false);
    }
}
