import java.io.OutputStream;
import java.util.HashMap;
import java.util.Map;
import org.opensearch.common.logging.LogConfigurator;
import org.opensearch.common.settings.Settings;
import org.opensearch.env.Environment;
import org.opensearch.node.InternalSettingsPreparer;
import org.opensearch.node.Node;

/** Runs one stock OpenSearch node. Each argument is a setting, as name=value. */
public final class Launcher extends Node {
    private Launcher(Environment environment) {
        super(environment, Plugins.ALL, true);
    }

    public static void main(String[] arguments) {
        Map<String, String> settings = new HashMap<>();
        for (String argument : arguments) {
            String[] parts = argument.split("=", 2);
            settings.put(parts[0], parts[1]);
        }
        try {
            Environment environment =
                InternalSettingsPreparer.prepareEnvironment(Settings.EMPTY, settings, null, null);
            LogConfigurator.configureWithoutConfig(environment.settings());
            new Launcher(environment).start();
            // Standard input closes when the parent dies, so an aborted test run leaves no server.
            System.in.transferTo(OutputStream.nullOutputStream());
        } catch (Throwable error) {
            error.printStackTrace();
        }
        Runtime.getRuntime().halt(1);
    }
}
